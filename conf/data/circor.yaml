# Heart sounds with some breath in them: the annotated segments of CirCor.
name: circor
corpora: [circor]
