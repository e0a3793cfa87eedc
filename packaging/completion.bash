# shellcheck shell=bash
# Completion for the cloister command.

_cloister() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices=
    local build='--check --host-memory --heap --stack --threads --allocator --compiler --no-debug'
    local output='--json --sarif --html --pprof --folded --baseline --show --suppressions'
    output+=' --write-suppressions'
    local checker='--fail-alloc --frames --quarantine --fill --heap-profile'
    COMPREPLY=()

    # Bash makes a word of the "=" in --name=value.
    if [[ $word == = ]]; then
        word=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    [[ " ${COMP_WORDS[*]:1:COMP_CWORD-1} " != *" -- "* ]] || return 0

    case $COMP_CWORD:$previous:@$word:${COMP_WORDS[1]} in
    1:*) choices='run cc c++ exec report size gdb lldb conform --help --version' ;;
    *:--check:*) choices='none heap access binary init' ;;
    *:--fill:*) choices='zero aa' ;;
    *:--freed-later:*) choices='keep drop' ;;
    *:--fail-alloc:*) choices='sweep' ;;
    *:--compiler:*) choices='gcc clang' ;;
    *:@--*:run) choices="$build $output $checker --freed-later" ;;
    *:@--*:cc | *:@--*:c++) choices="$build --module" ;;
    *:@--*:exec) choices="--check $output $checker --reachable --children" ;;
    *:@--*:report) choices="$output --enclave" ;;
    *:@--*:size) choices="${build% *} --margin" ;;
    *:@--*:conform) choices='--allocator --compiler' ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _cloister cloister
