"""What is behind `config.backups`.

`contents` says what any backup holds. `portable` is Quire's own file, and `archives` is PostgreSQL's, which
earlier releases wrote. `loading` builds a library from either. `nightly` makes, proves and notes backups.
`programs` runs what may take hours.
"""
