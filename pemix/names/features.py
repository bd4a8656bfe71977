"""How a feature, such as a mutation, is named among the genes."""

MARK = " [feature]"


def is_feature(name: str) -> bool:
    return name.endswith(MARK)
