"""A tiny OpenStreetMap file, whose distances can be worked out by hand.

B ------- C       A ring of streets at 36 km/h, with a one-way street from A to B.
^ .       |       A footpath crosses from B to D.
|    .    |
A ------- D       E --- F is an island.
"""

A, B, C, D = (52.5, 13.4), (52.51, 13.4), (52.51, 13.41), (52.5, 13.41)
E, F = (52.5, 13.44), (52.5, 13.45)
NORTH, EAST = 1112, 677  # the metres from A to B, and from A to D


def between(one, other, share=0.5):
    return tuple(round(a + share * (b - a), 6) for a, b in zip(one, other, strict=True))


WEST_SIDE, NORTH_SIDE, EAST_SIDE, SOUTH_SIDE = map(between, (A, B, C, D), (B, C, D, A))
SIDES = [WEST_SIDE, NORTH_SIDE, EAST_SIDE, SOUTH_SIDE]
ISLAND = between(E, F)


def write_map(path, one_way=True):
    street = {"highway": "primary", "maxspeed": "36"}
    ways = [
        ([A, B], street | {"oneway": "yes" if one_way else "no"}),
        *((ends, street) for ends in ([B, C], [C, D], [D, A], [E, F])),
        ([B, D], {"highway": "footway"}),
    ]
    ids = {node: number for number, node in enumerate([A, B, C, D, E, F], start=1)}
    lines = [f'<node id="{ids[node]}" lat="{node[0]}" lon="{node[1]}"/>' for node in ids]
    for number, (nodes, tags) in enumerate(ways, start=1):
        lines += [f'<way id="{number}">', *(f'<nd ref="{ids[node]}"/>' for node in nodes)]
        lines += [*(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()), "</way>"]
    path.write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]))
    return path
