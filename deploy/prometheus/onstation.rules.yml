# docs/alerts.md says what to do about each.
groups:
  - name: onstation
    rules:
      - alert: OnstationRelayDown
        expr: >-
          max by (job, instance) (onstation_alarms{kind="relay_down"}) > 0
          and on (instance) onstation_ready == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The relay is down, so nothing is being earned.

      # This and the next two have the label `asset`, so that one aircraft can be silenced.
      - alert: OnstationAircraftLost
        expr: >-
          max by (job, instance, asset) (onstation_alarm{kind="lost"})
          and on (instance) onstation_standby == 0
        for: 15s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.asset }} has fallen silent in the air."

      - alert: OnstationAircraftInTrouble
        expr: >-
          onstation_alarm{kind=~"too_close|converging|cannot_return|off_route|wrong_height|stalled|inconsistent|pad_blocked|nearly_empty|running_down|low_battery|recall_unheeded|unavailable_in_flight|off_station|not_arriving|not_landing|past_end|overstaying|id_clash|unknown_task"}
          and on (instance) onstation_standby == 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.asset }} needs a person: {{ $labels.kind }}."

      - alert: OnstationAircraftUnfit
        expr: >-
          onstation_alarm{kind=~"aborted|unresponsive|fast_clock|not_charging|battery_failed"}
          and on (instance) onstation_standby == 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.asset }} cannot be counted on: {{ $labels.kind }}."

      - alert: OnstationSighting
        expr: >-
          max by (job, instance) (onstation_alarms{kind="sighting"}) > 0
          and on (instance) onstation_standby == 0
        labels: { severity: critical }
        annotations:
          summary: A sighting is waiting to be confirmed or dismissed.

      - alert: OnstationNeedsAttention
        expr: >-
          onstation_alarms{kind=~"wind|slow_link|relay_at_risk|reload|takeover"} > 0
        labels: { severity: warning }
        annotations:
          summary: "The controller has the alarm {{ $labels.kind }}."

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

      # A search by probability earns less as it goes on, so it has no steady rate to fall short of.
      - alert: OnstationRewardBelowPlan
        expr: >-
          rate(onstation_reward_total[1h]) < 0.8 * onstation_reward_rate_expected
          and on (instance) onstation_launches_paused == 0
          unless on (instance) onstation_found_ratio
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
