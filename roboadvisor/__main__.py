from roboadvisor.cli import main

main()
