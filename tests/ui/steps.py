"""What a visitor does and sees, without a browser."""

from roboadvisor._support.memo import digest


def scenario(app):
    return app.session_state.session.scenario


def text(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def with_popover(app, name):
    """Draws the page with each account's "limits" or "rename" open."""
    for account in app.session_state.client.client.accounts:
        app.session_state[f"{name}_{digest(account.name)[:12]}"] = True
    return app.run()


def press(app, label):
    return next(button for button in app.button if button.label.startswith(label)).click().run()
