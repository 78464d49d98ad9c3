groups:
  - name: latchkey
    rules:
      # Used, expired and revoked links are left out: those are people's honest clicks.
      - alert: LatchkeyBadTokens
        expr: sum(increase(latchkey_link_outcomes_total{reason=~"malformed_.*|signature_mismatch|unknown_kid|decrypt_failed|unknown_link"}[1m])) > 10
        labels: { severity: warning }
        annotations:
          summary: More than 10 bad tokens in a minute. Run latchkey audit --action link.refused.

      - alert: LatchkeyMassRevocation
        expr: |
          sum(increase(latchkey_revocations_total{scope="all"}[5m])) > 0
            or sum(increase(latchkey_revocations_total{scope!="event"}[5m])) > 100
        labels: { severity: critical }
        annotations:
          summary: Every link was revoked, or there were over 100 revocations in five minutes.

      - alert: LatchkeyStoreFailing
        expr: latchkey_store_state{state!="up"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Store {{ $labels.store }} is {{ $labels.state }}.

      - alert: LatchkeyMailFailing
        expr: sum(increase(latchkey_mail_failures_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A mail was given up. Run latchkey doctor.
