"""Practice: the saved clients."""

from roboadvisor.ui import frame
from roboadvisor.ui.advice import wizard
from roboadvisor.ui.practice import clients

frame.page("Practice")
with wizard.explained():
    clients.heading()
    clients.client_list()
