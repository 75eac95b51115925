"""The options that settle what a file leaves open, and the limits on its size."""

from dataclasses import dataclass
from zoneinfo import available_timezones

from simlab.support.errors import SimlabError, require, unknown

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_FIELDS = 2_000_000

FREQUENCIES = (
    "annual", "half-yearly", "quarterly", "monthly", "weekly", "daily", "business-daily", "hourly",
    "irregular",
)  # fmt: skip
DATE_ORDERS = ("mdy", "dmy", "ymd")
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " ", "none": ""}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Each field is detected when left out.

    Messages name a field by its command-line flag: `date_order` is `--date-order`.

    Attributes:
        sheet: A sheet's name, or its position from 1.
        date: The date column's name or position, several joined by commas ("year,month"), or "none"
            to number the rows as they stand.
        date_order: "mdy", "dmy" or "ymd", for dates such as 01/02/03.
        century: The century of the earliest two-digit year, such as 1900.
        decimal: "point" or "comma" (or the mark itself).
        separator: "comma", "semicolon", "tab", "pipe", "space", "none", or any one character.
        encoding: A Python codec, such as "cp1251".
        header_row: The number of the row that holds the column names, or 0 if there is none.
        missing: Further marks of a missing value, such as "-999". "none" keeps a run of -999 as numbers.
        where: Conditions such as "country=FR", which choose the rows of one series in a long file.
        frequency: The frequency to take from a file that has several, such as "monthly". "irregular"
            takes the dated rows as consecutive, in order of time, whatever their spacing.
        table: Which of several tables, one below another, to read, from 1.
        zero: Marks that stand for 0, such as "-".
        timezone: The zone whose calendar dates times that are stored in UTC, such as "Asia/Tokyo".
    """

    sheet: str | None = None
    date: str | None = None
    date_order: str | None = None
    century: int | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    missing: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    frequency: str | None = None
    table: int | None = None
    zero: tuple[str, ...] = ()
    timezone: str | None = None

    def __post_init__(self) -> None:
        require(
            not isinstance(self.where, str | dict), "where is a list of conditions, such as ['id=north']."
        )
        for condition in self.where:
            require(condition.find("=") > 0, f"--where takes COLUMN=VALUE, not '{condition}'.")
        if self.frequency not in (None, *FREQUENCIES):
            raise unknown("--frequency", self.frequency, FREQUENCIES)
        require(self.table is None or self.table > 0, "--table counts the tables from 1.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise unknown("--date-order", self.date_order, DATE_ORDERS)
        if self.decimal not in (None, "point", "comma", ".", ","):
            raise unknown("--decimal", self.decimal, ("point", "comma"))
        if self.separator not in (None, *SEPARATORS) and (len(str(self.separator)) != 1):
            raise unknown("--separator", self.separator, SEPARATORS)
        require(self.separator not in ('"', "\n", "\r"), "--separator cannot be a quote or a line end.")
        require(
            self.century in (None, *range(1000, 2900, 100)),
            f"--century is the first year of a century, such as 1900, not {self.century}.",
        )
        require((self.header_row or 0) >= 0, "--header-row is a row's number, or 0 for no header.")
        require(not set(self.zero) & set(self.missing), "The same mark is given to --zero and to --missing.")
        require(
            self.timezone is None or self.timezone in available_timezones(),
            f"--timezone is a name such as UTC, Europe/Berlin or Asia/Tokyo, not '{self.timezone}'.",
        )


def check_size(size: int, limit: int, unit: str) -> None:
    """Refuse a file that has more than `limit` of `unit`."""
    if size > limit:
        raise SimlabError(
            f"too large: {size:,} {unit}, and the limit is {limit:,}. "
            "Save the rows and columns that you need to a smaller file."
        )
