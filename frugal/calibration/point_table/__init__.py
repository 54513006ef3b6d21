"""Reading the table of known points, as spreadsheets, total stations and trackers write it."""
