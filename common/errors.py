"""The one exception that is the user's to fix."""


class InputError(Exception):
    """Bad input, which is the user's to fix.

    Parameters
    ----------
    message : str
        Names the cause and the cure, in whole sentences. Pages, the API and the command line show
        it as it is, with no traceback.
    """
