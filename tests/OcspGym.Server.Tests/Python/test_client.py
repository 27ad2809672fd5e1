"""The client against a real server. The arguments are the ocsp command."""

import os
import socket
import sys
import tempfile
import threading
import unittest

import numpy as np
import ocspgym

TOOL = sys.argv[1:]


class ClientTests(unittest.TestCase):
    def test_numpy_states_late_replies_and_refusals(self):
        with tempfile.TemporaryDirectory() as folder:
            # Action 0 is worth x, and action 1 is worth -x.
            np.savez(f"{folder}/net.npz", **{"0.weight": np.array([[1, 0], [-1, 0]], "f"), "0.bias": np.zeros(2, "f")})
            with ocspgym.start(tool=TOOL, agent=f"{folder}/net.npz", belief="last", tolerance=0.1, policy="always") as fleet:
                self.assertEqual([], fleet.decide(begin={"a": np.array([1, 0], "f"), "b": (np.float64(-1), np.int64(0))}))
                self.assertEqual({"a": 0, "b": 1}, fleet.act())
                self.assertIsNone(fleet.pending())
                self.assertEqual(["a", "b"], fleet.decide())
                self.assertEqual(["a", "b"], fleet.pending())
                for bad in (np.zeros(3), np.array([np.nan, 0])):
                    with self.assertRaises(ocspgym.Refused) as refusal:
                        fleet.act({"a": bad})
                    self.assertEqual(400, refusal.exception.status)
                self.assertEqual({"a": 1, "b": 1}, fleet.act({"a": np.array([-2.0, 0])}))
                fleet.decide(late=[("b", np.int64(1), np.array([3, 0]))], end=["a"], tick=2)
                self.assertEqual({"b": 0}, fleet.act())
                self.assertRaises(TypeError, fleet.decide, begin={7: [0, 0]})
                self.assertEqual((3, 1), (fleet.status()["tick"], fleet.status()["lateProbes"]))
                self.assertEqual(set(ocspgym.Status.__annotations__), set(fleet.status()))

    def test_a_joined_fleet_runs_on_through_a_restart(self):
        token = "a-token-for-this-test-only"
        with tempfile.TemporaryDirectory() as folder:
            options = {"tool": TOOL, "env": "Ring-v0", "state": folder, "token": token}
            with ocspgym.start(**options) as first:
                self.assertRaises(ocspgym.Refused, ocspgym.connect, first.url)
                joined = ocspgym.connect(first.url, token=token, retry_for=120)
                joined.decide(begin={"a": 0})
            started = []
            restart = threading.Thread(target=lambda: started.append(ocspgym.start(port=first.url.rsplit(":")[-1], **options)))
            restart.start()
            with joined:
                self.assertEqual(["a"], list(joined.act()))
                self.assertEqual(joined.status()["certified"], ocspgym.certify([joined])["certified"])
            restart.join()
            started[0].close()

    def test_failures_name_their_cause(self):
        with self.assertRaisesRegex(ocspgym.StartError, "Rnig-v0"):
            ocspgym.start(tool=TOOL, env="Rnig-v0")
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            with self.assertRaisesRegex(ConnectionError, "No server answers"):
                ocspgym.connect(f"http://127.0.0.1:{deaf.getsockname()[1]}", retry_for=0)


os.environ.pop("OCSP_TOKEN", None)
unittest.main(argv=sys.argv[:1])
