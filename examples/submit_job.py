"""Submits an edge list to `manyworlds serve` with plain grpcio, and prints the clustering.

pip install grpcio grpcio-tools
mkdir stubs
python -m grpc_tools.protoc -I proto --python_out=stubs --grpc_python_out=stubs \
    proto/manyworlds/v1/jobs.proto
PYTHONPATH=stubs python examples/submit_job.py 127.0.0.1:7300 examples/communities.txt 40
"""

import json
import os
import sys
from collections.abc import Iterator
from itertools import islice

import grpc
from manyworlds.v1 import jobs_pb2, jobs_pb2_grpc

EDGES_PER_MESSAGE = 10_000


def messages(path: str, k: int) -> Iterator[jobs_pb2.SubmitRequest]:
    yield jobs_pb2.SubmitRequest(spec=jobs_pb2.JobSpec(problem=jobs_pb2.PROBLEM_KMEDIAN, k=k))
    numbers: dict[str, int] = {}
    with open(path, encoding="utf-8") as file:
        while lines := list(islice(file, EDGES_PER_MESSAGE)):
            message = jobs_pb2.SubmitRequest()
            for source, target, probability in map(str.split, lines):
                for label in (source, target):
                    if label not in numbers:
                        numbers[label] = len(numbers)
                        message.labels.append(label)
                message.sources.append(numbers[source])
                message.targets.append(numbers[target])
                message.probabilities.append(float(probability))
            yield message


def main() -> None:
    address, path, k = sys.argv[1:]
    token = os.environ.get("MANYWORLDS_TOKEN")
    metadata = (("authorization", f"Bearer {token}"),) if token else ()
    with grpc.insecure_channel(address) as channel:
        jobs = jobs_pb2_grpc.JobsStub(channel)
        request = jobs_pb2.JobRequest(id=jobs.Submit(messages(path, int(k)), metadata=metadata).id)
        *_, job = jobs.Watch(request, metadata=metadata)
        if job.state != jobs_pb2.JOB_STATE_SUCCEEDED:
            sys.exit(f"job {job.id} did not succeed: {job.error}")
        summary = ""
        print("node\tcenter\tprobability")
        for chunk in jobs.GetResult(request, metadata=metadata):
            summary += chunk.summary_json
            for row in chunk.rows:
                print(f"{row.node}\t{row.center}\t{row.probability:.6f}")
    print("certified ratio:", json.loads(summary)["certified_ratio"], file=sys.stderr)


if __name__ == "__main__":
    main()
