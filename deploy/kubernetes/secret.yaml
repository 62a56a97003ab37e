# The servers refuse an empty token. Put in a secret of your own, and do not commit it.
apiVersion: v1
kind: Secret
metadata:
  name: manyworlds
stringData:
  token: ""
