name: sprsound
corpora: [sprsound]
