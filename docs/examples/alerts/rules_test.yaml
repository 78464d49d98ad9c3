# promtool test rules docs/examples/alerts/rules_test.yaml
rule_files: [rules.yaml]
evaluation_interval: 15s
tests:
  - name: a quiet day
    interval: 15s
    input_series:
      - { series: 'latchkey_link_outcomes_total{reason="signature_mismatch"}', values: 0+2x20 }
      - { series: 'latchkey_link_outcomes_total{reason="replayed"}', values: 0+50x20 }
      - { series: 'latchkey_revocations_total{scope="all"}', values: 1+0x20 }
      - { series: 'latchkey_revocations_total{scope="link"}', values: 0+1x20 }
      - { series: 'latchkey_store_state{store="redis",state="up"}', values: 1+0x20 }
      - { series: 'latchkey_store_state{store="redis",state="down"}', values: 0+0x20 }
      - { series: latchkey_mail_failures_total, values: 3+0x20 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 5m, exp_samples: [] }

  - name: a bad day
    interval: 15s
    input_series:
      - { series: 'latchkey_link_outcomes_total{reason="signature_mismatch"}', values: 0+3x20 }
      - { series: 'latchkey_revocations_total{scope="all"}', values: 0+0x10 1+0x10 }
      - { series: 'latchkey_store_state{store="redis",state="down"}', values: 1+0x20 }
      - { series: latchkey_mail_failures_total, values: 0+0x10 1+0x10 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - { labels: '{alertname="LatchkeyBadTokens"}', value: 1 }
          - { labels: '{alertname="LatchkeyMassRevocation"}', value: 1 }
          - { labels: '{alertname="LatchkeyStoreFailing"}', value: 1 }
          - { labels: '{alertname="LatchkeyMailFailing"}', value: 1 }
