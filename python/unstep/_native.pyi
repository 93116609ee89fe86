"""The extension module. It is private: use what the `unstep` package exports."""

__version__: str

def main(arguments: list[str]) -> int: ...
