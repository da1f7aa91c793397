name: icbhi
corpora: [icbhi]
