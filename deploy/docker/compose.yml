# A whole ground station. Every service shares the host's network, so the other files in deploy/
# work unchanged and only the broker's TLS port is open to other machines.
#
# First put onstation.passwd, ca.crt, broker.crt, broker.key, mqtt-password and grafana-password
# in ./secrets. "Containers" in docs/ground-station.md says what each is, and who must own it.
# `docker compose --profile bridge up` adds the MAVLink bridge, which also needs bridge-password.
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
      # Local times are read and shown in this zone, such as Europe/Zurich.
      TZ:
    secrets: [mqtt-password]
    command: [run, --config, /etc/onstation/harbour.toml]
    volumes:
      - ../missions:/etc/onstation:ro
      - state:/var/lib/onstation

  bridge:
    <<: *service
    profiles: [bridge]
    image: onstation:0.1.0
    read_only: true
    cap_drop: [ALL]
    depends_on: [broker, controller]
    environment:
      ONSTATION_MQTT__USERNAME: bridge
      ONSTATION_MQTT__PASSWORD_FILE: /run/secrets/bridge-password
      TZ:
    secrets: [bridge-password]
    # It only observes until BRIDGE_FLAGS is --allow-arming.
    command: bridge --config /etc/onstation/harbour.toml ${BRIDGE_FLAGS:-}
    # USB serial radios, also when one is plugged in again. Group 20 is Debian's dialout.
    group_add: ["20"]
    device_cgroup_rules: ["c 188:* rw", "c 166:* rw"]
    volumes:
      - /dev:/dev:ro
      - ../missions:/etc/onstation:ro
      - sorties:/var/lib/onstation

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
  bridge-password:
    file: ./secrets/bridge-password
  grafana-password:
    file: ./secrets/grafana-password

volumes:
  state:
  sorties:
  metrics:
