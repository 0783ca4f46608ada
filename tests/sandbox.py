"""Running the program that PARTWISE names, in a folder of the test's own."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

MPIRUN = Path(__file__).resolve().parent.parent / "launch" / "mpirun"
# Probing for networks is most of a short job's time.
QUICK = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "^ofi,openib", "OMPI_MCA_odls_base_sigkill_timeout": "0"}


class Sandbox(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def partwise(self, line, processes=1):
        launcher = [MPIRUN, "-np", str(processes)] if processes > 1 else []
        words = [*launcher, os.environ["PARTWISE"], *line.split()]
        return subprocess.run(words, capture_output=True, text=True, timeout=120, check=False, env=os.environ | QUICK)

    def succeed(self, line, processes=1):
        ended = self.partwise(line, processes)
        self.assertEqual(ended.returncode, 0, ended.stderr)
        return ended

    def result(self, line, processes=1):
        """The run.json of a run into `out`."""
        self.succeed(f"{line} -o out --force", processes)
        return json.loads(Path("out/run.json").read_text())

    def assert_refused(self, line, *phrases, status=1):
        ended = self.partwise(line, 2)
        self.assertEqual((ended.returncode, ended.stderr.count("error: ")), (status, 1), ended.stderr)
        for phrase in phrases:
            self.assertIn(phrase, ended.stderr)
