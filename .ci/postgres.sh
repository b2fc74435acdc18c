# A throw-away PostgreSQL server on the loopback address. Sourced by .ci/stage.sh.

postgres_folder=

# Runs one of the server's programs as the user postgres, since they refuse to run as root.
as_postgres() {
  local programs
  programs=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
  (cd / && runuser -u postgres -- "$programs/$1" "${@:2}")
}

# Starts the server, and exports its URI as CALIBSCORE_TEST_POSTGRES.
start_postgres() {
  local password port
  postgres_folder=$(mktemp -d) || return
  password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
  echo "$password" >"$postgres_folder/password"
  chown -R postgres "$postgres_folder" || return
  as_postgres initdb --pgdata="$postgres_folder/data" --username=calibscore --no-sync \
    --auth=scram-sha-256 --pwfile="$postgres_folder/password" --encoding=UTF8 --locale=C.UTF-8 \
    >/dev/null || return

  # The server fails to start on a port that is taken, which is the only test without a race.
  for port in $(shuf -i 20000-29999 -n 10); do
    if as_postgres pg_ctl start --silent --wait --pgdata="$postgres_folder/data" \
      --log="$postgres_folder/log" --options="-h 127.0.0.1 -p $port -k '' -c fsync=off"; then
      export CALIBSCORE_TEST_POSTGRES=postgresql://calibscore:$password@127.0.0.1:$port/postgres
      return
    fi
  done
  cat "$postgres_folder/log"
  return 1
}

# Stops the server and deletes its files, if there is one.
stop_postgres() {
  [[ -n $postgres_folder ]] || return 0
  if [[ -f $postgres_folder/data/postmaster.pid ]]; then
    as_postgres pg_ctl stop --silent --wait --mode=immediate --pgdata="$postgres_folder/data"
  fi
  rm -rf "$postgres_folder"
  postgres_folder=
  unset CALIBSCORE_TEST_POSTGRES
}
