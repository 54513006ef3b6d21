"""The page's input fields: how each shows a value of the state, and what typing in it changes."""
