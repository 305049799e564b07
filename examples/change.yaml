# A change for the demo's network. With `flexpce up --demo` running:
#   flexpce plan -f examples/change.yaml
#   flexpce apply -f examples/change.yaml --note "voice to New York"

policies:
  - name: voice-lon-nyc
    description: Calls between the two head offices
    owner: voice-team
    tags: [voice]
    head: lon1
    tail: nyc1
    color: 100
    objective: delay
    maxDelay: 36ms

overlays:
  - link: mil1,mrs1
    drain: true
    note: fibre works
