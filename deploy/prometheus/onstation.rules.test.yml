# promtool test rules onstation.rules.test.yml
rule_files:
  - onstation.rules.yml
evaluation_interval: 15s

tests:
  - name: a brief gap in the relay is let pass and a long one is not
    interval: 15s
    input_series:
      - series: 'onstation_alarms{job="onstation",instance="a",kind="relay_down"}'
        values: 0 1 0 0 1x10
      - series: 'onstation_ready{job="onstation",instance="a"}'
        values: 1x200
    alert_rule_test:
      - eval_time: 45s
        alertname: OnstationRelayDown
        exp_alerts: []
      - eval_time: 2m
        alertname: OnstationRelayDown
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, severity: critical }
            exp_annotations:
              summary: The relay is down, so nothing is being earned.

  - name: a controller that is not commanding does not judge the relay
    interval: 15s
    input_series:
      - series: 'onstation_alarms{job="onstation",instance="a",kind="relay_down"}'
        values: 1x10
      - series: 'onstation_ready{job="onstation",instance="a"}'
        values: 0x10
    alert_rule_test:
      - eval_time: 2m
        alertname: OnstationRelayDown
        exp_alerts: []

  - name: each aircraft has its own alert, for as long as its alarm is active
    interval: 15s
    input_series:
      - series: 'onstation_alarm{job="onstation",instance="a",kind="lost",asset="alpha"}'
        values: _ _ 1 1 1 stale
      - series: 'onstation_alarm{job="onstation",instance="a",kind="lost",asset="bravo"}'
        values: _ _ 1x10
      - series: 'onstation_alarm{job="onstation",instance="a",kind="low_battery",asset="charlie"}'
        values: _ _ 1x10
      - series: 'onstation_alarm{job="onstation",instance="a",kind="not_charging",asset="delta"}'
        values: _ _ 1x10
      - series: 'onstation_standby{job="onstation",instance="a"}'
        values: 0x20
      - series: 'onstation_alarm{job="onstation",instance="standby",kind="lost",asset="alpha"}'
        values: 1x10
      - series: 'onstation_standby{job="onstation",instance="standby"}'
        values: 1x20
    alert_rule_test:
      - eval_time: 15s
        alertname: OnstationAircraftLost
        exp_alerts: []
      - eval_time: 1m
        alertname: OnstationAircraftLost
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, asset: alpha, severity: critical }
            exp_annotations:
              summary: alpha has fallen silent in the air.
          - &bravo
            exp_labels: { job: onstation, instance: a, asset: bravo, severity: critical }
            exp_annotations:
              summary: bravo has fallen silent in the air.
      - eval_time: 90s
        alertname: OnstationAircraftLost
        exp_alerts: [*bravo]
      - eval_time: 1m
        alertname: OnstationAircraftInTrouble
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, asset: charlie, kind: low_battery, severity: critical }
            exp_annotations:
              summary: "charlie needs a person: low_battery."
      - eval_time: 1m
        alertname: OnstationAircraftUnfit
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, asset: delta, kind: not_charging, severity: warning }
            exp_annotations:
              summary: "delta cannot be counted on: not_charging."

  - name: a relay that is about to go down fires at once
    interval: 15s
    input_series:
      - series: 'onstation_alarms{job="onstation",instance="a",kind="relay_at_risk"}'
        values: 0 0 1x5
      - series: 'onstation_alarms{job="onstation",instance="a",kind="reload"}'
        values: 0x10
    alert_rule_test:
      - eval_time: 15s
        alertname: OnstationNeedsAttention
        exp_alerts: []
      - eval_time: 30s
        alertname: OnstationNeedsAttention
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, kind: relay_at_risk, severity: warning }
            exp_annotations:
              summary: The controller has the alarm relay_at_risk.

  - name: an empty reserve fires only when it lasts
    interval: 15s
    input_series:
      - series: 'onstation_reserve_assets{job="onstation",instance="a"}'
        values: 0x40 1 0x100
      - series: 'onstation_relay_up{job="onstation",instance="a"}'
        values: 1x200
      - series: 'onstation_ready{job="onstation",instance="a"}'
        values: 1x200
    alert_rule_test:
      - eval_time: 20m
        alertname: OnstationNoReserve
        exp_alerts: []
      - eval_time: 27m
        alertname: OnstationNoReserve
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, severity: warning }
            exp_annotations:
              summary: Nobody has been in reserve to cover a failure in the relay.

  - name: a mission with no relay needs no reserve
    interval: 15s
    input_series:
      - series: 'onstation_reserve_assets{job="onstation",instance="a"}'
        values: 0x100
      - series: 'onstation_ready{job="onstation",instance="a"}'
        values: 1x200
    alert_rule_test:
      - eval_time: 20m
        alertname: OnstationNoReserve
        exp_alerts: []

  - name: one timeout is let pass and several are not
    interval: 15s
    input_series:
      - series: 'onstation_commands_total{job="onstation",instance="a",outcome="timed_out"}'
        values: 0x40 1x40 5x40
      - series: 'onstation_commands_total{job="onstation",instance="a",outcome="acknowledged"}'
        values: 0+1x120
    alert_rule_test:
      - eval_time: 15m
        alertname: OnstationCommandsTimingOut
        exp_alerts: []
      - eval_time: 22m
        alertname: OnstationCommandsTimingOut
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, severity: warning }
            exp_annotations:
              summary: Commands are going unanswered.

  - name: a lost broker fires
    interval: 15s
    input_series:
      - series: 'onstation_broker_connected{job="onstation",instance="a"}'
        values: 1 1 0x10
    alert_rule_test:
      - eval_time: 15s
        alertname: OnstationBrokerDown
        exp_alerts: []
      - eval_time: 1m
        alertname: OnstationBrokerDown
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, severity: critical }
            exp_annotations:
              summary: The controller cannot reach the broker.

  - name: reward at 90% of the plan is let pass and at 50% is not
    interval: 1m
    input_series:
      - series: 'onstation_reward_total{job="onstation",instance="a"}'
        values: 0+108x180 19500+60x180
      - series: 'onstation_reward_rate_expected{job="onstation",instance="a"}'
        values: 2x360
      - series: 'onstation_launches_paused{job="onstation",instance="a"}'
        values: 0x360
    alert_rule_test:
      - eval_time: 170m
        alertname: OnstationRewardBelowPlan
        exp_alerts: []
      - eval_time: 300m
        alertname: OnstationRewardBelowPlan
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, severity: warning }
            exp_annotations:
              summary: The last hour earned under 80% of the plan.

  - name: a controller that stops answering fires
    interval: 15s
    input_series:
      - series: 'up{job="onstation",instance="a"}'
        values: 1 1 0x10
    alert_rule_test:
      - eval_time: 15s
        alertname: OnstationControllerAbsent
        exp_alerts: []
      - eval_time: 90s
        alertname: OnstationControllerAbsent
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, severity: critical }
            exp_annotations:
              summary: No controller is answering.

  - name: so does one that was never scraped
    interval: 15s
    input_series: []
    alert_rule_test:
      - eval_time: 1m
        alertname: OnstationControllerAbsent
        exp_alerts:
          - exp_labels: { job: onstation, severity: critical }
            exp_annotations:
              summary: No controller is answering.

  - name: a failing disk fires
    interval: 15s
    input_series:
      - series: 'onstation_storage_ok{job="onstation",instance="a"}'
        values: 1 1 0x10
    alert_rule_test:
      - eval_time: 15s
        alertname: OnstationStorageFailing
        exp_alerts: []
      - eval_time: 2m
        alertname: OnstationStorageFailing
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, severity: warning }
            exp_annotations:
              summary: Holds and history are not reaching the disk.

  - name: a sighting fires at once, on the controller that is in charge
    interval: 15s
    input_series:
      - series: 'onstation_alarms{job="onstation",instance="a",kind="sighting"}'
        values: 0 0 1x5
      - series: 'onstation_alarms{job="onstation",instance="b",kind="sighting"}'
        values: 0 0 1x5
      - series: 'onstation_standby{job="onstation",instance="a"}'
        values: 0x7
      - series: 'onstation_standby{job="onstation",instance="b"}'
        values: 1x7
    alert_rule_test:
      - eval_time: 15s
        alertname: OnstationSighting
        exp_alerts: []
      - eval_time: 1m
        alertname: OnstationSighting
        exp_alerts:
          - exp_labels: { job: onstation, instance: a, severity: critical }
            exp_annotations:
              summary: A sighting is waiting to be confirmed or dismissed.

  - name: a search by probability that earns less and less does not fire
    interval: 1m
    input_series:
      - series: 'onstation_reward_total{job="onstation",instance="a"}'
        values: 0+6x200
      - series: 'onstation_reward_rate_expected{job="onstation",instance="a"}'
        values: 1x200
      - series: 'onstation_launches_paused{job="onstation",instance="a"}'
        values: 0x200
      - series: 'onstation_found_ratio{job="onstation",instance="a"}'
        values: 0.5x200
    alert_rule_test:
      - eval_time: 3h
        alertname: OnstationRewardBelowPlan
        exp_alerts: []
