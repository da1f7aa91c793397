name: respdb_tr
corpora: [respdb_tr]
