# shellcheck shell=bash
# Sourced by script.sh: commands that run side by side, and stopping what a script has started when it is killed.

# side_by_side LIMIT COMMAND... starts a command once fewer than LIMIT are running; wait_for_all waits for the rest.
# A failure ends the script, after the others have finished.
running=()
side_by_side() {
  if [ ${#running[@]} -ge "$1" ]; then
    wait "${running[0]}" || { wait; exit 1; }
    running=("${running[@]:1}")
  fi
  (trap - INT; "${@:2}") &  # or a background command would not hear Ctrl-C
  running+=($!)
}
wait_for_all() {
  local pid
  for pid in ${running[@]+"${running[@]}"}; do wait "$pid" || { wait; exit 1; }; done
  running=()
}

descendants() {
  local child
  for child in $(cat /proc/"$1"/task/*/children 2>/dev/null || pgrep -P "$1" 2>/dev/null); do
    echo "$child"
    descendants "$child"
  done
}

# Bash runs this at once on SIGTERM, when a trap of that signal would wait for the running command. What a script has
# put in the background by itself is left alone.
stop_children() {
  local pid own=" " found=()
  for pid in $(jobs -l | awk '/^\[/ { pid = $2 } / &$/ { print pid }'); do
    [[ " ${running[*]-} " == *" $pid "* ]] || own+="$pid $(descendants "$pid" | tr '\n' ' ')"
  done
  for pid in $(descendants $$); do [[ $own == *" $pid "* ]] || found+=("$pid"); done
  [ ${#found[@]} = 0 ] || kill "${found[@]}" 2>/dev/null || true
}
[ -n "$(trap -p EXIT)" ] || trap stop_children EXIT
