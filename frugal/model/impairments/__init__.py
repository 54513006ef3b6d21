"""What disturbs the samples, one file for each impairment. docs/extending.md shows how to add one."""
