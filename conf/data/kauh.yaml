name: kauh
corpora: [kauh]
