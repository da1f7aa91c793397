name: hls_cmds
corpora: [hls_cmds]
