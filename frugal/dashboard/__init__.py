"""The page: its layout, its state, the scene's figure, and the job_store that background jobs report to."""
