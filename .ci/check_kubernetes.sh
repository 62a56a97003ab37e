#!/usr/bin/env bash
# Gives the manifests to a real API server, in a namespace at the `restricted` level. There are no
# nodes, so it checks what is admitted, and runs nothing. It needs micromamba and OpenSSL.
set -euo pipefail
programs=$PWD/target/kubernetes
manifests=$PWD/deploy/kubernetes
if [ ! -x "$programs/bin/kube-apiserver" ]; then
    micromamba create --quiet --yes --prefix "$programs" --channel conda-forge \
        kubernetes-server=1.34 kubernetes-client=1.34 etcd
fi
PATH=$programs/bin:$PATH

scratch=$(mktemp -d)
servers=()
trap 'kill -KILL "${servers[@]}" 2>/dev/null; wait 2>/dev/null; rm -rf "$scratch"' EXIT
cd "$scratch"
read -r store peer api < <(python3 -c '
import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(3)]
print(*(own.getsockname()[1] for own in sockets))')
token=$(openssl rand -hex 16)
echo "$token,admin,admin,system:masters" >tokens.csv
openssl genrsa -out accounts.key 2048 2>/dev/null

etcd --data-dir etcd --listen-client-urls "http://127.0.0.1:$store" \
    --advertise-client-urls "http://127.0.0.1:$store" --listen-peer-urls "http://127.0.0.1:$peer" \
    --initial-advertise-peer-urls "http://127.0.0.1:$peer" \
    --initial-cluster "default=http://127.0.0.1:$peer" >etcd.log 2>&1 &
servers+=($!)
kube-apiserver --etcd-servers "http://127.0.0.1:$store" --cert-dir certificates \
    --bind-address 127.0.0.1 --advertise-address 127.0.0.1 --secure-port "$api" \
    --endpoint-reconciler-type none --service-cluster-ip-range 10.0.0.0/24 \
    --token-auth-file tokens.csv --authorization-mode RBAC \
    --service-account-issuer https://127.0.0.1 --service-account-key-file accounts.key \
    --service-account-signing-key-file accounts.key >api.log 2>&1 &
servers+=($!)

# A Deployment that breaks the level is admitted with a warning, and only its pods are refused.
control() {
    kubectl --kubeconfig /dev/null --cache-dir cache --server "https://127.0.0.1:$api" \
        --certificate-authority certificates/apiserver.crt --token "$token" \
        --namespace checked --warnings-as-errors "$@"
}
for _ in $(seq 120); do
    control get --raw /readyz >/dev/null 2>&1 && break
    sleep 1
done
control get --raw /readyz >/dev/null || { tail etcd.log api.log; exit 1; }

control create namespace checked
control label namespace checked pod-security.kubernetes.io/{enforce,warn}=restricted
control create serviceaccount default
control apply --validate=strict --filename "$manifests"

# The pods that the controllers would make.
control get deployments,statefulsets --output json | python3 -c '
import json, sys
pods = []
for owner in json.load(sys.stdin)["items"]:
    spec = owner["spec"]["template"]["spec"]
    for claim in owner["spec"].get("volumeClaimTemplates", []):
        name = claim["metadata"]["name"]
        spec.setdefault("volumes", []).append({"name": name, "persistentVolumeClaim": {"claimName": name}})
    pods.append({"apiVersion": "v1", "kind": "Pod", "metadata": {"name": owner["metadata"]["name"]}, "spec": spec})
assert len(pods) == 2
json.dump({"apiVersion": "v1", "kind": "List", "items": pods}, sys.stdout)' >pods.json
control create --dry-run=server --filename pods.json

# The level must be in force.
if sed s/RuntimeDefault/Unconfined/g pods.json | control create --dry-run=server --filename - 2>refusal; then
    exit 1
fi
grep --quiet 'violates PodSecurity "restricted.*seccompProfile' refusal
echo "ok: the manifests and their pods are admitted at the restricted level"
