"""A cause and an operator that the command can name as `support.own_parts:Class`."""

import cascaderisk as cr


class Tower:
    name, words = "tower", "a tower that falls"

    def scenarios(self, search):
        return search.simulated([[1, 2, 6]])

    def per_year(self, scenarios, failures, operation):
        return 0.2


class Idle:
    def act(self, grid, threats):
        return cr.Action()
