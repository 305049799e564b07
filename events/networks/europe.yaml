# A small backbone to try flexpce on: flexpce import events/networks/europe.yaml
# docs/import.md lists every key. The delays and costs are made up.

colors: { submarine: 0, encrypted: 1 }

flexAlgos:
  - { algorithm: 128, metric: delay }
  - { algorithm: 129, metric: igp, excludeAny: [submarine] }

defaults:
  bandwidth: 100Gbps
  mtu: 9000
  msd: 10

routers:
  lon1: { location: { latitude: 51.51, longitude: -0.13 }, algorithms: [128] }
  ams1: { location: { latitude: 52.37, longitude: 4.9 } }
  par1: { location: { latitude: 48.86, longitude: 2.35 } }
  fra1: { location: { latitude: 50.11, longitude: 8.68 } }
  zrh1: { location: { latitude: 47.38, longitude: 8.54 }, srgb: 20000-27999 }
  mil1: { location: { latitude: 45.46, longitude: 9.19 } }
  mad1: { location: { latitude: 40.42, longitude: -3.7 }, routerId: 192.0.2.7, sid: 70 }

links:
  - { a: lon1, b: ams1, delay: 3.5ms, colors: [submarine], srlgs: [100] }
  - { a: lon1, b: par1, delay: 3ms, colors: [submarine], srlgs: [100] }
  - { a: ams1, b: fra1, delay: 3ms, colors: [encrypted] }
  - { a: ams1, b: par1, delay: 4ms }
  - { a: par1, b: fra1, delay: 4.5ms, igp: 20 }
  - { a: par1, b: mad1, delay: 8ms, ba: { delay: 9ms } }
  - { a: fra1, b: zrh1, delay: 2.5ms, colors: [encrypted] }
  - { a: par1, b: zrh1, delay: 4ms, igp: 30, bandwidth: 10Gbps, mtu: 1500 }
  - { a: zrh1, b: mil1 } # Its delay comes from the coordinates.
  - { a: mil1, b: mad1, delay: 14ms, colors: [submarine] }
