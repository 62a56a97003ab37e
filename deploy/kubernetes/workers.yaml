# Headless: the name resolves to every ready worker, and the coordinator uses them all.
apiVersion: v1
kind: Service
metadata:
  name: manyworlds-workers
spec:
  clusterIP: None
  selector: {app: manyworlds-worker}
  ports:
    - {name: grpc, port: 7301}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: manyworlds-worker
spec:
  replicas: 4
  selector:
    matchLabels: {app: manyworlds-worker}
  template:
    metadata:
      labels: {app: manyworlds-worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: manyworlds:0.1.0
          args: [worker, "--listen=0.0.0.0:7301", --cache-dir=/cache, --cache-dir-limit=10GiB]
          env:
            - name: MANYWORLDS_TOKEN
              valueFrom:
                secretKeyRef: {name: manyworlds, key: token}
          ports:
            - {name: grpc, containerPort: 7301}
          readinessProbe:
            grpc: {port: 7301}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 7301}
            timeoutSeconds: 5
          # The worker takes its threads and its memory limits from `limits`.
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {cpu: "4", memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: cache, mountPath: /cache}
      volumes:
        # With room above --cache-dir-limit for graphs that are arriving.
        - name: cache
          emptyDir: {sizeLimit: 12Gi}
