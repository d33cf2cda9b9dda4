# shellcheck shell=bash
# Sourced by script.sh: a script's options and its help.

# Options that many scripts share. A script takes them with a line such as `job_options` among its own.
# shellcheck disable=SC2034
job_options() {
  nj=$(cores)    # Number of jobs; by default one for each core
  cmd=run-local  # Launcher of the jobs
}
# recipe_options LAST-STAGE, after `here` is set to the recipe's folder.
# shellcheck disable=SC2034
recipe_options() {
  work=${here:?} # Where everything is written; by default the recipe's folder
  stage=0        # First stage to run
  stop_stage=$1  # Last stage to run
  job_options
}

# The help is the script's opening comment, then its options: the lines `name=default  # help` above parse_options.
usage() {
  awk 'function show(line, argument,  name, value, help, lines, count, i) {
      if (line ~ /^[a-z]+_options/) {
        split(line, words, " "); argument = words[2]; count = split(shared[words[1]], lines, "\n")
        for (i = 1; i <= count; i++) show(lines[i], argument)
      }
      if (line !~ /^[a-z0-9_]+=.* # /) return
      if (!options++) print "\nOptions:"
      name = value = help = line
      sub(/=.*/, "", name); gsub(/_/, "-", name)
      sub(/^[^=]*=/, "", value); sub(/ +# .*/, "", value); gsub(/"/, "", value); sub(/^\$1$/, argument, value)
      sub(/^.* # /, "", help)
      printf "  --%-18s %s%s\n", name, help, value == "" || value ~ /\$/ ? "" : " [" value "]"
    }
    NR == FNR && /^[a-z]+_options\(\)/ { group = substr($1, 1, length($1) - 2); next }
    NR == FNR { if (/^}/) group = ""; else if (group) shared[group] = shared[group] substr($0, 3) "\n"; next }
    FNR == 1 { next }
    !body && /^#/ { if (!/shellcheck/) print substr($0, 3); next }
    /^parse_options/ { exit }
    { body = 1; show($0) }' "$STRESSASR_ROOT/utils/options.sh" "$0"
}

# parse_options COUNT "$@" sets those options from `--name value` or `--name=value`, and leaves the COUNT other
# arguments in the array `args`. An option whose default is true or false needs no value.
parse_options() {
  local count=$1 name value known
  shift
  args=()
  known=$(usage)
  while [ $# -gt 0 ]; do
    case $1 in
      -h | --help) echo "$known"; exit 0 ;;
      --) shift; args+=("$@"); break ;;
      --*)
        name=${1%%=*} && name=${name#--} && name=${name//-/_}
        [[ $known == *$'\n'"  --${name//_/-} "* ]] || die "unknown option ${1%%=*}; see --help"
        if [[ $1 == *=* ]]; then value=${1#*=}
        elif [[ ${!name} =~ ^(true|false)$ && ! ${2:-} =~ ^(true|false)$ ]]; then value=true
        elif [ $# -gt 1 ]; then value=$2; shift
        else die "$1 needs a value"; fi
        [[ ! ${!name} =~ ^(true|false)$ || $value =~ ^(true|false)$ ]] || die "--${name//_/-} takes true or false"
        [[ ! $name =~ ^(nj|stage|stop_stage)$ || $value =~ ^[0-9]+$ ]] || die "--${name//_/-} takes a whole number"
        printf -v "$name" %s "$value" ;;
      *) args+=("$1") ;;
    esac
    shift
  done
  [ ${#args[@]} = "$count" ] || { echo "$known" >&2; die "expected $count arguments, found ${#args[@]}"; }
  # Set-up comes after the options, so that --help and a mistyped option answer at once.
  [ -n "${STRESSASR_READY:-}" ] || "$STRESSASR_ROOT/utils/setup.sh"
  export STRESSASR_READY=1
}
