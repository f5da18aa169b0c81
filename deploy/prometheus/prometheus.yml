# See docs/owner/fleet.md. One target for each station. The rules and the dashboard name a plant by the label `plant`.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: solarbop
    scheme: https
    basic_auth:
      username: prometheus # a viewer on each station
      password_file: password
    static_configs:
      - targets: ["dairy.example:8443"]
        labels: { plant: dairy }
      - targets: ["brewery.example:8443"]
        labels: { plant: brewery }
