# See docs/owner/fleet.md. `promtool test rules rules_test.yml` tries them.
groups:
  - name: solarbop
    rules:
      - alert: StationUnreachable
        expr: up{job="solarbop"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: the station does not answer, so it can tell nobody of its alarms."
      - alert: StationNotScanning
        expr: solarbop_scanning == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: the station has stopped scanning."
      - alert: CabinetLinkDown
        expr: solarbop_link_up == 0 and solarbop_scanning == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: the station has no link to its cabinet."
      - alert: PlantTripped
        expr: solarbop_tripped == 1 and solarbop_shadow == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: the plant is tripped."
      - alert: HighAlarm
        expr: solarbop_alarms{priority="high"} > 0 and ignoring (priority) (solarbop_tripped + solarbop_shadow == 0)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.plant }}: an alarm of high priority stands."
      - alert: MediumAlarm
        expr: solarbop_alarms{priority="medium"} > 0 and ignoring (priority) (solarbop_tripped + solarbop_shadow == 0)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: an alarm of medium priority has stood for an hour."
      - alert: SunWithoutHeat
        expr: >-
          (min without (name) (solarbop_signal{name=~"dni_wm2|plane_global_wm2"}) > 600)
          and (min without (name) (solarbop_signal{name="pump_run"}) == 0)
          and solarbop_tripped + solarbop_locked_out + solarbop_shadow == 0
        for: 2h
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: the pump has stood for two hours of strong sun."
      - alert: StationRestarting
        expr: resets(solarbop_scans_total[1h]) >= 3
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: the station has restarted three times within an hour."
      - alert: InstrumentBypassed
        expr: solarbop_bypassed == 1
        for: 24h
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.plant }}: an instrument has been bypassed for a day."
      - alert: ServiceDue
        expr: solarbop_service_share >= 1
        labels: { severity: info }
        annotations:
          summary: "{{ $labels.plant }}: the service {{ $labels.name }} is due."
