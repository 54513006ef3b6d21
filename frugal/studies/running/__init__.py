"""Running a study's trials in seeded chunks, on threads, processes or Dask, with a cache of finished chunks."""
