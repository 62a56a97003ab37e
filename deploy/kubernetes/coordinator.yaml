apiVersion: v1
kind: Service
metadata:
  name: manyworlds
spec:
  selector: {app: manyworlds-coordinator}
  ports:
    - {name: grpc, port: 7300}
---
# One replica: the jobs live in one SQLite file.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: manyworlds-coordinator
spec:
  serviceName: manyworlds
  replicas: 1
  selector:
    matchLabels: {app: manyworlds-coordinator}
  template:
    metadata:
      labels: {app: manyworlds-coordinator}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: manyworlds:0.1.0
          args:
            - serve
            - --listen=0.0.0.0:7300
            - --state-dir=/state
            - --workers=manyworlds-workers:7301
            - --worker-grace=5min
          env:
            - name: MANYWORLDS_TOKEN
              valueFrom:
                secretKeyRef: {name: manyworlds, key: token}
          ports:
            - {name: grpc, containerPort: 7300}
          readinessProbe:
            grpc: {port: 7300}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 7300}
            timeoutSeconds: 5
          # The server takes its threads and its memory limits from `limits`.
          resources:
            requests: {cpu: "2", memory: 14Gi}
            limits: {cpu: "2", memory: 14Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /state}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
