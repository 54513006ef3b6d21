"""Reaching the controls that the left column folds away."""


def unfold(tab, name):
    """Click open each closed fold around the element with this id, from the outside in, and return the element."""
    closed = tab.page.locator(f".fold:not([open]):has(#{name}) > summary")
    while closed.count():
        closed.first.click()
    return tab[name]
