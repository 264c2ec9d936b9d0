"""How a CSV file parts its cells and writes its decimals, which differs from country to country."""

from enum import StrEnum


class CsvStyle(StrEnum):
    """The separator, and then the decimal mark."""

    COMMA = ",."
    SEMICOLON = ";,"
    SWISS = ";."

    @property
    def separator(self) -> str:
        return self.value[0]

    @property
    def decimal_mark(self) -> str:
        return self.value[1]

    @property
    def label(self) -> str:
        separators = "commas" if self.separator == "," else "semicolons"
        return f"with {separators}, and numbers like 1{self.decimal_mark}5"
