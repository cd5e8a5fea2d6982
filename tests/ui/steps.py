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


def menu(app, label, option):
    return (
        next(each for each in app.menu_button if each.label.startswith(label)).click(option).run()
    )


def with_files(app, held=None, settings=None):
    """Drops an export and a table of settings on the Book."""
    for label, content in (("The custodian", held), ("Settings per", settings)):
        if content:
            zone = next(each for each in app.file_uploader if each.label.startswith(label))
            zone.upload("file.csv", content).run()
    return app


def tick_all(app):
    practices = app.session_state.practice.in_the_book
    app.session_state.book.tick({each.id for own in practices for each in own.listed()})
    return app.run()


def grid(app, column):
    return next(each for each in app.dataframe if column in each.value)


def proposed(app):
    return grid(app, "Action").value
