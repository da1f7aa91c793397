# Heart sounds with some breath in them: the annotated stretches of CirCor.
name: circor
corpora: [circor]
