# As `bedside`, with many more loud findings and harsh breaths that are to stay.
defaults:
  - bedside
  - _self_

clean: 0.24
harsh: 0.12
voiced: 0.07
wheezing: 0.16
layered: 0.16
response: 0.35
