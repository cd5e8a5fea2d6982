from roboadvisor.practice.client_file import read_client_file


def client_from_toml(content):
    """The client and the scenario that a file opens as."""
    file = read_client_file("The client file", content)
    return file.client, file.scenario
