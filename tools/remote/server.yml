# BuildGrid's configuration. with-executor fills in the port and the folder.
server: [!channel {address: "127.0.0.1:@PORT@", insecure-mode: true}]
connections: [!sql-connection &sql {connection-string: "", connection-timeout: 60}] # A temporary SQLite file.
storages: [!disk-storage &cas {path: "@STATE@/cas"}]
caches: [!lru-action-cache &ac {storage: *cas, max-cached-refs: 100000, cache-failed-actions: false}]
schedulers:
  - !sql-scheduler &jobs {sql: *sql, storage: *cas, action-cache: *ac, poll-interval: 0.1,
      bot-poll-interval: 0.1, assigners: [!priority-age-assigner {count: 1, interval: 0.1}]}
instances:
  - name: ""
    services: [!action-cache {cache: *ac}, !execution {scheduler: *jobs},
      !cas {storage: *cas}, !bytestream {storage: *cas}]
thread-pool-size: 400 # Also the limit on calls at once; Bazel makes up to 100 for each connection.
