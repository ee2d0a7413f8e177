"""The model behind an analysis, for tests that look at a step on the way to an answer."""


def model_of(analysis, operation=None, **settings):
    return analysis._model.with_settings(**(vars(operation) if operation else {}), **settings)
