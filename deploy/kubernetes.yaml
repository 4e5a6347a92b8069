# Not run. It needs your own build of the image, and:
#   kubectl create configmap thesaurus --from-file=thesaurus.ttl
#   kubectl create secret generic skosstar --from-file=ca.pem --from-file=credentials --from-file=admin-token
apiVersion: v1
kind: ConfigMap
metadata: {name: skosstar}
data:
  skosstar.toml: |
    upstream = "https://elasticsearch:9200"
    upstream_ca = "/secrets/ca.pem"
    upstream_credentials = "/secrets/credentials"
    thesaurus = "/data/thesaurus.ttl"
    log_format = "json"
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: skosstar}
spec:
  replicas: 2
  selector:
    matchLabels: {app: skosstar}
  template:
    metadata:
      labels: {app: skosstar}
    spec:
      terminationGracePeriodSeconds: 45
      containers:
        - name: skosstar
          image: skosstar:0.1.0
          env:
            - {name: SKOSSTAR_CONFIG, value: /config/skosstar.toml}
            - name: SKOSSTAR_ADMIN_TOKEN
              valueFrom: {secretKeyRef: {name: skosstar, key: admin-token}}
          ports:
            - {name: search, containerPort: 9280}
            - {name: admin, containerPort: 9281}
          startupProbe: {httpGet: {path: /healthz, port: admin}, periodSeconds: 2, failureThreshold: 90}
          livenessProbe: {httpGet: {path: /healthz, port: admin}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: admin}, timeoutSeconds: 5}
          lifecycle:
            preStop: {exec: {command: [sleep, "5"]}} # until the Service has stopped sending new connections
          resources:
            requests: {cpu: "1", memory: 512Mi}
          securityContext: {runAsNonRoot: true, allowPrivilegeEscalation: false}
          volumeMounts:
            - {name: config, mountPath: /config}
            - {name: data, mountPath: /data}
            - {name: secrets, mountPath: /secrets}
      volumes:
        - {name: config, configMap: {name: skosstar}}
        - {name: data, configMap: {name: thesaurus}}
        - {name: secrets, secret: {secretName: skosstar}}
---
apiVersion: v1
kind: Service
metadata: {name: skosstar}
spec:
  selector: {app: skosstar}
  ports:
    - {name: search, port: 9200, targetPort: search}
