# A whole ground station. Every service shares the host's network, so the other files in deploy/
# work unchanged and only the broker's TLS port is open to other machines.
#
# First put onstation.passwd, ca.crt, broker.crt, broker.key, mqtt-password and grafana-password
# in ./secrets. "Containers" in docs/ground-station.md says what each is, and who must own it.
name: onstation

x-service: &service
  network_mode: host
  restart: unless-stopped

services:
  controller:
    <<: *service
    image: onstation:0.1.0
    build:
      context: ../..
      dockerfile: deploy/docker/Dockerfile
    read_only: true
    cap_drop: [ALL]
    depends_on: [broker]
    environment:
      ONSTATION_MQTT__PASSWORD_FILE: /run/secrets/mqtt-password
    secrets: [mqtt-password]
    command: [run, --config, /etc/onstation/harbour.toml]
    volumes:
      - ../missions:/etc/onstation:ro
      - state:/var/lib/onstation

  broker:
    <<: *service
    image: eclipse-mosquitto:2.0
    volumes:
      - ../mosquitto/onstation.conf:/mosquitto/config/mosquitto.conf:ro
      - ../mosquitto/onstation.acl:/etc/mosquitto/onstation.acl:ro
      - ./secrets/onstation.passwd:/etc/mosquitto/onstation.passwd:ro
      - ./secrets:/etc/mosquitto/certs:ro

  prometheus:
    <<: *service
    image: prom/prometheus:v2.53.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ../prometheus:/etc/prometheus:ro
      - metrics:/prometheus

  grafana:
    <<: *service
    image: grafana/grafana:11.1.0
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    secrets: [grafana-password]
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/usr/share/onstation/grafana/dashboards:ro

secrets:
  mqtt-password:
    file: ./secrets/mqtt-password
  grafana-password:
    file: ./secrets/grafana-password

volumes:
  state:
  metrics:
