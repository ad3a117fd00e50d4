# docs/alerts.md says what to do about each.
groups:
  - name: onstation
    rules:
      - alert: OnstationRelayDown
        expr: >-
          onstation_relay_up == 0
          and on (instance) onstation_ready == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The relay is down, so nothing is being earned.

      - alert: OnstationAircraftLost
        expr: >-
          sum by (job, instance) (onstation_assets{state="lost"}) > 0
          and on (instance) onstation_ready == 1
        for: 15s
        labels: { severity: critical }
        annotations:
          summary: An aircraft has fallen silent.

      - alert: OnstationNoReserve
        expr: >-
          onstation_reserve_assets == 0
          and on (instance) onstation_relay_up >= 0
          and on (instance) onstation_ready == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Nobody has been in reserve to cover a failure in the relay.

      - alert: OnstationCommandsTimingOut
        expr: >-
          sum by (job, instance) (increase(onstation_commands_total{outcome="timed_out"}[10m])) >= 3
        labels: { severity: warning }
        annotations:
          summary: Commands are going unanswered.

      - alert: OnstationBrokerDown
        expr: >-
          onstation_broker_connected == 0
        for: 15s
        labels: { severity: critical }
        annotations:
          summary: The controller cannot reach the broker.

      - alert: OnstationRewardBelowPlan
        expr: >-
          rate(onstation_reward_total[1h]) < 0.8 * onstation_reward_rate_expected
          and on (instance) onstation_launches_paused == 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: The last hour earned under 80% of the plan.

      - alert: OnstationControllerAbsent
        expr: >-
          up{job="onstation"} == 0 or absent(up{job="onstation"})
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: No controller is answering.

      - alert: OnstationStorageFailing
        expr: >-
          onstation_storage_ok == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: Holds and history are not reaching the disk.
