from drm.plant.expression import tree


def test_a_denominator_is_found_inside_nested_products():
    """A controller's file may nest products, which the parser would have flattened."""
    loop = tree.Sum((tree.VARIABLE, tree.Delay(1.0)))
    for inner, outer, found in [(1, -1, [loop]), (-1, 1, [loop]), (-1, -1, []), (1, 1, [])]:
        assert tree.sums_below(tree.Product(((tree.Product(((loop, inner),)), outer),))) == found
