"""Planning a site: maps of the bound and of the error budget over the floor, and the search for a layout of panels."""
