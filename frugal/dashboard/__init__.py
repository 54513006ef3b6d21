"""The page: its layout, its state, the scene's figure, and the board that background jobs report to."""
