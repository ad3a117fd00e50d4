# One pod for one fleet; copy this file for each. It needs the image from
# deploy/docker/Dockerfile, a broker with deploy/mosquitto's listener 8883 whose certificate names
# the host `mosquitto`, a certificate with the common name `controller`, and:
#   kubectl create configmap onstation-harbour --from-file=mission.toml=harbour.toml
#   kubectl create secret generic onstation-harbour --from-file=http-token \
#     --from-file=ca.crt --from-file=controller.crt --from-file=controller.key
# A StatefulSet stops the old pod before it starts the new one, and keeps its disk.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: onstation-harbour
spec:
  replicas: 1
  serviceName: onstation-harbour
  selector:
    matchLabels: { app.kubernetes.io/name: onstation, app.kubernetes.io/instance: harbour }
  template:
    metadata:
      labels: { app.kubernetes.io/name: onstation, app.kubernetes.io/instance: harbour }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: controller
          image: onstation:0.1.0
          env:
            - { name: ONSTATION_MQTT__URL, value: "mqtts://mosquitto:8883" }
            - { name: ONSTATION_MQTT__CA_FILE, value: /run/secrets/onstation/ca.crt }
            - { name: ONSTATION_MQTT__CERT_FILE, value: /run/secrets/onstation/controller.crt }
            - { name: ONSTATION_MQTT__KEY_FILE, value: /run/secrets/onstation/controller.key }
            - { name: ONSTATION_HTTP__LISTEN, value: "0.0.0.0:9464" }
            - { name: ONSTATION_HTTP__TOKEN_FILE, value: /run/secrets/onstation/http-token }
            - { name: ONSTATION_LOG_FORMAT, value: json }
          ports:
            - { name: http, containerPort: 9464 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
          resources:
            requests: { cpu: 250m, memory: 128Mi }
            # Above the default memory_budget of 1 GB.
            limits: { memory: 1280Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: mission, mountPath: /etc/onstation, readOnly: true }
            - { name: secrets, mountPath: /run/secrets/onstation, readOnly: true }
            - { name: state, mountPath: /var/lib/onstation }
      volumes:
        - name: mission
          configMap: { name: onstation-harbour }
        - name: secrets
          secret: { secretName: onstation-harbour }
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: onstation-harbour
spec:
  clusterIP: None
  # The console and the metrics matter most when the controller is not ready.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: onstation, app.kubernetes.io/instance: harbour }
  ports:
    - { name: http, port: 9464, targetPort: http }
