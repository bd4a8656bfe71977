import pytest

from pemix.config.schema import schema


def _defaults(node):
    if "properties" not in node:
        return node["default"]
    return {key: _defaults(child) for key, child in node["properties"].items()}


@pytest.fixture
def settings():
    return _defaults(schema()["properties"]["simulations"])
