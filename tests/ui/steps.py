"""What a visitor does and sees, without a browser."""


def scenario(app):
    return app.session_state.session.scenario


def text(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def press(app, label):
    return next(button for button in app.button if button.label.startswith(label)).click().run()
