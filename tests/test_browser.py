"""Reports as Chromium draws them. PARTWISE names the program."""

import itertools
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import pandas as pd

NAMES = ["<b>x</b>", '"><img src=y onerror=alert(1)>', "</style><script>z</script>", "&amp; é 漢"]
FLAGS = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"
LOOK = """new Promise(done => {
    const look = () => done({
        text: document.body.innerText,
        legends: [...document.querySelectorAll('svg text')].map(text => text.textContent.trim()),
        plots: Object.fromEntries([...document.querySelectorAll('figure')].map(figure => {
            const svg = figure.querySelector('svg'), frame = svg.getBoundingClientRect();
            const isInside = part => (({left, right, top, bottom}) => left >= frame.left - 1 && right <= frame.right + 1
                && top >= frame.top - 1 && bottom <= frame.bottom + 1)(part.getBoundingClientRect());
            const marks = svg.querySelectorAll('[stroke="#0072B2"], [fill="#0072B2"], [fill="#009E73"]');
            const parts = [...svg.children].filter(part => part.tagName != 'text' || part.textContent.trim());
            const isGood = frame.width > 300 && marks.length > 0 && parts.every(isInside);
            return [figure.querySelector('strong').innerText, isGood];
        })),
        images: [...document.images].map(image => [image.naturalHeight, image.naturalWidth]),
        foreign: document.querySelectorAll('b, script, link, [onerror], [src]:not([src^="data:"])').length,
        overflows: document.documentElement.scrollWidth > innerWidth,
    });
    document.readyState == 'complete' ? look() : addEventListener('load', look);
})"""


class Browser:
    """Chromium, driven by its DevTools protocol over two pipes."""

    def __init__(self, profile):
        words = ["timeout", "200", "chromium", *FLAGS.split(), "--remote-debugging-pipe", f"--user-data-dir={profile}"]
        # Its sandbox cannot start as root.
        words += ["--window-size=1100,900", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        shell = ["bash", "-c", 'exec "$@" 3<&0 4>&1 &>/dev/null', "-"]
        self.process = subprocess.Popen([*shell, *words], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.numbers = itertools.count(1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.call("Browser.close", {})
        self.process.communicate()

    def call(self, method, params, **session):
        number = next(self.numbers)
        self.process.stdin.write(json.dumps({"id": number, "method": method, "params": params, **session}).encode())
        self.process.stdin.write(b"\0")
        self.process.stdin.flush()
        while True:
            reply = json.loads(b"".join(iter(lambda: self.process.stdout.read(1) or b"\0", b"\0")))
            if reply.get("id") == number:
                return reply["result"]

    def look(self, path):
        tab = self.call("Target.createTarget", {"url": "about:blank"})
        session = self.call("Target.attachToTarget", tab | {"flatten": True})
        self.call("Page.navigate", {"url": path.as_uri()}, **session)
        seen = self.call(
            "Runtime.evaluate", {"expression": LOOK, "awaitPromise": True, "returnByValue": True}, **session
        )
        return seen["result"]["value"]


@unittest.skipUnless(shutil.which("chromium"), "needs chromium")
class Reports(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        cls.browser = cls.enterClassContext(Browser(cls.folder / "profile"))
        random = np.random.default_rng(1)
        x = random.random((24, 3)) @ random.random((3, 8)) + 0.1 * random.random((24, 8))
        pd.DataFrame(x, columns=[*NAMES, "a" * 500, *"bcd"]).to_csv(cls.folder / "<b>x.csv", index=False)

    def page(self, line, plots):
        """Runs `line`, and looks at its page after moving that away from the other files."""
        words = [os.environ["PARTWISE"], *line.split(), "--force"]
        subprocess.run(words, cwd=self.folder, check=True, capture_output=True, timeout=120)
        seen = self.browser.look((self.folder / words[-2] / "report.html").rename(self.folder / "copied.html"))
        self.assertEqual(seen["plots"], {f"{title}.": True for title in [*plots, "Time by phase"]})
        self.assertEqual((seen["foreign"], seen["overflows"]), (0, False))
        return seen

    def test_each_kind_has_its_plots_and_shows_names_as_text(self):
        usual = ["Error against time", "Distance left, by iteration"]
        for command, plots in [
            ("nmf -k 3", usual),
            ("select -k 2..4", [*usual, "Error against k", "Stability against k"]),
            ("symnmf -k 2 --gram", [*usual, "Sizes", "Silhouettes"]),
            ("svd -k 2 --oversampling 0 --power-iterations 4", [*usual, "Values", "Share of the matrix"]),
            ("cocluster -k 2", usual),
        ]:
            with self.subTest(command):
                lines = self.page(f"{command} <b>x.csv -o out", plots)["text"].splitlines()
                self.assertLessEqual(set(NAMES), set(lines))
                self.assertIn("<b>x.csv", next(line for line in lines[1:] if line))

    def test_clusters_and_metrics_have_their_plots(self):
        usual = ["Objective against time", "Progress"]
        seen = self.page(
            "cluster <b>x.csv -k 2 --algo vmf --tol 0 --max-iter 9 -o out", [*usual, "Sizes", "Concentrations"]
        )
        self.assertIn(NAMES[0], seen["text"].splitlines())
        pd.DataFrame(np.subtract.outer(range(4), range(4)) ** 2, NAMES, NAMES).to_csv(self.folder / "d.csv")
        self.assertIn(f"{NAMES[0]} and {NAMES[3]}", self.page("metric d.csv -o out", usual)["text"])

    def test_images_are_drawn_and_runs_are_named_in_legends(self):
        usual = ["Error against time", "Distance left, by iteration"]
        self.assertEqual(self.page("nmf <b>x.csv -k 3 --image-shape 6x4 -o <b>did", usual)["images"], [[6, 4]] * 3)
        self.page("nmf <b>x.csv -k 3 --algo mu -o mu&co", usual)
        seen = self.page("report <b>did mu&co -o both", [*usual, "Error against iterations", "Distance left, by time"])
        self.assertLessEqual({"<b>did", "mu&co"}, set(seen["legends"]))


if __name__ == "__main__":
    unittest.main()
