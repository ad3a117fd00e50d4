global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - onstation.rules.yml

scrape_configs:
  - job_name: onstation
    # One target for each fleet. If the mission sets a token, add:
    #   authorization: { credentials_file: /etc/prometheus/onstation.token }
    static_configs:
      - targets: ["127.0.0.1:9464"]
