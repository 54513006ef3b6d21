"""The dashboard: a browser tab's state, the actions that change it, what the page shows, and its background jobs.

The *pane* is the right column, which shows one *view* at a time, such as the overview or the coverage map. A *node* is
anything that can be selected in the scene: the UE, the BS, a panel, a wall or a block.
"""
