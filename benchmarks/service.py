"""The service on loopback: a warm analysis, twenty clients during a search, and a heavy request."""

import os
import re
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
from common import CASES, COMMAND, ROOT, heading

STUDY = {"study": (CASES / "size-four-bar.toml").read_text(encoding="utf-8")}
CLIENTS, REQUESTS = 20, 25


def ask(address, count):
    """Each request's seconds, and whether it was answered."""
    answers = []
    with httpx.Client(base_url=address, timeout=60, trust_env=False) as client:
        for index in range(count):
            start = time.perf_counter()
            status = client.post(
                "/api/v1/analyze", json=STUDY | {"values": {"crank": 0.04 + index * 1e-4}}
            ).status_code
            answers.append((time.perf_counter() - start, status == 200))
    return answers


def beside_a_heavy_request(address):
    """No kernel of either is compiled yet."""
    heavy = {"study": (ROOT / "tests/faults/fifty-links.toml").read_text(encoding="utf-8")}

    def timed(body):
        start = time.perf_counter()
        route = f"{address}/api/v1/analyze"
        httpx.post(route, json=body, timeout=200, trust_env=False).raise_for_status()
        return time.perf_counter() - start

    with ThreadPoolExecutor(1) as pool:
        large = pool.submit(timed, heavy)
        time.sleep(2)
        small, overlapped = timed(STUDY), not large.done()
    print(
        f"A new four-bar, as the server's first: {small:.1f} s, {'' if overlapped else 'not '}"
        f"while fifty-links took {large.result():.1f} s"
    )


def main():
    heading("The service")
    with (
        tempfile.TemporaryDirectory() as store,
        subprocess.Popen(
            [*COMMAND, "serve", "--port", "0", "--store", store],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"LINKWRIGHT_CACHE": f"{store}/cache"},
        ) as server,
    ):
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            beside_a_heavy_request(address)
            ask(address, 3)
            print(
                "A warm analysis, every signal: median "
                f"{1000 * statistics.median(t for t, _ in ask(address, 100)):.0f} ms"
            )
            with (
                httpx.Client(base_url=f"{address}/api/v1", trust_env=False) as client,
                ThreadPoolExecutor(CLIENTS) as pool,
            ):
                job = client.post("/jobs", json=STUDY | {"method": "nsga2", "time": 120}).json()[
                    "id"
                ]
                for _ in range(200):
                    time.sleep(0.1)
                    if client.get(f"/jobs/{job}").json()["progress"]:
                        break
                answers = [
                    answer
                    for each in pool.map(ask, [address] * CLIENTS, [REQUESTS] * CLIENTS)
                    for answer in each
                ]
                state = client.get(f"/jobs/{job}").json()["state"]
            failures, median = (
                sum(not ok for _, ok in answers),
                statistics.median(t for t, _ in answers),
            )
            print(
                f"{CLIENTS} clients, {len(answers)} requests, the search {state}: {failures} "
                f"failures, median {1000 * median:.0f} ms"
            )
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
