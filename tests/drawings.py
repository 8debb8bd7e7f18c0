"""Made-up results to draw, and a way to read the drawings."""

import math
from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"
ODD_NAMES = [
    "<script>window.hacked=1</script>",
    "$5 or $\\frac",
    "=1+1",
    '"><img src=x onerror="window.hacked=1">',
    "_{{ 7*7 }} &amp;",
    "Żółć 東京\x07",
]
VAN = {
    "format": 1,
    "status": "feasible",
    "outputs": {
        "plan": [
            {"vehicle": "van", "node": "depot", "leave": 480},
            {
                "vehicle": "van",
                "node": "mill",
                "start": [490, 495, 505],
                "end": [510, 515, "1576/3"],
            }
            | {"leave": 540, "earliest_start": 485, "latest_end": 600, "load": "5/2"},
            {"vehicle": "van", "node": "depot", "start": [550, 555, 560], "end": [550, 555, 560]}
            | {"leave": 1080, "period": 600},
        ]
    },
}


def fleet_result(routes):
    """A cyclic fuzzy plan for `{vehicle: customers}`, with windows and coordinates."""
    plan, places = [], [{"node": 0, "x": 0, "y": 0}]
    for turn, (vehicle, customers) in enumerate(routes.items()):
        plan.append({"vehicle": vehicle, "node": 0, "leave": 10})
        for stop, node in enumerate([*customers, 0], 1):
            start = [100 * stop, 103 * stop, 109 * stop]
            end = [time + 50 for time in start]
            plan.append(
                {"vehicle": vehicle, "node": node, "start": start, "end": end, "leave": end}
            )
            if node != 0:
                plan[-1] |= {"earliest_start": 100 * stop - 20, "latest_end": 100 * stop + 200}
                angle = 2 * math.pi * (turn + stop / 15) / len(routes)
                places.append(
                    {"node": node, "x": stop * math.cos(angle), "y": stop * math.sin(angle)}
                )
        plan[-1] |= {"leave": 1510, "period": 1500}
    return {"format": 1, "status": "feasible", "outputs": {"plan": plan}, "places": places}


class Drawing:
    """An SVG file, which must be well-formed."""

    def __init__(self, path):
        root = ElementTree.parse(path).getroot()
        self.texts = [text.text.strip() for text in root.iter(f"{SVG}text")]
        self.parts = [(g[0].text, g) for g in root.iter(f"{SVG}g") if g.get("class") == "tip"]
        self.tips = [tip for tip, _ in self.parts]

    def outlines(self, tip_start):
        """The corners of each shape whose tooltip starts so."""
        paths = [
            g.find(f"{SVG}path").get("d") for tip, g in self.parts if tip.startswith(tip_start)
        ]
        numbers = [[float(word) for word in d.split() if not word.isalpha()] for d in paths]
        return [[*zip(row[::2], row[1::2], strict=True)] for row in numbers]
