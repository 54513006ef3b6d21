"""Running a study's trials on threads, processes or Dask, with a cache on disk.

A *cell* is one method at one sweep value. Its trials come in *chunks* of up to 100, each with its own random numbers. A
*task* is one method on one chunk, and is what the cache keeps. A *job* is one or more tasks on the same samples, which
one worker computes together.
"""
