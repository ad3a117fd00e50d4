apiVersion: 1
providers:
  - name: onstation
    type: file
    options:
      path: /usr/share/onstation/grafana/dashboards
