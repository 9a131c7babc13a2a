"""The properties of Passage Summary."""

from .declaration import Property

# fmt: off
PASSAGE_SUMMARY = (
    Property("RegionArray", "array", None,
             "Add a row for each value of this array, for particles that start where it has that "
             "value.",
             labels=True),
)
# fmt: on
