from roboadvisor.practice.client_file import read_client_file


def client_from_toml(content):
    return read_client_file("The client file", content).client
