# Steps 2 and 3 of the move in docs/keys.md. Put in your image's name, and run these in the site folder:
#
#   kubectl -n erp-notify create secret generic pseudonym-key --from-file=pseudonym-key --dry-run=client -o yaml |
#     kubectl -n erp-notify replace -f -
#   kubectl -n erp-notify rollout restart deployment/erp-notify-gateway
#   kubectl -n erp-notify rollout status deployment/erp-notify-gateway
#   kubectl -n erp-notify create secret generic new-pseudonym-key --from-file=new-pseudonym-key
#   kubectl -n erp-notify create -f ../kubernetes/keys-move.yaml
#   kubectl -n erp-notify wait --for=condition=complete --timeout=24h job/erp-notify-move &&
#     kubectl -n erp-notify logs job/erp-notify-move &&
#     kubectl -n erp-notify delete job/erp-notify-move secret/new-pseudonym-key
apiVersion: batch/v1
kind: Job
metadata: { name: erp-notify-move }
spec:
  template:
    metadata:
      # The label of `migrate`, so that the network policy lets it reach the database.
      labels: { app.kubernetes.io/name: erp-notify, app.kubernetes.io/component: migrate }
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: move
          image: registry.example/erp-notify:0.1.0
          args: [keys, move, --new-key-file, /new-key/key.txt]
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          env:
            - { name: ERP_NOTIFY_DATABASE_URL_FILE, value: /database/url }
            - { name: ERP_NOTIFY_DATABASE_CA_FILE, value: /database/ca.crt }
            - { name: ERP_NOTIFY_STORAGE_KEYS_FILE, value: /storage-keys/keys.txt }
          volumeMounts:
            - { name: database, mountPath: /database }
            - { name: storage-keys, mountPath: /storage-keys }
            - { name: new-key, mountPath: /new-key }
      volumes:
        - { name: database, secret: { secretName: database } }
        - { name: storage-keys, secret: { secretName: storage-keys } }
        - { name: new-key, secret: { secretName: new-pseudonym-key } }
