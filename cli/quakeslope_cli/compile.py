"""Compile every solver ahead, for an image or a shared installation."""

from quakeslope_cli import terminal


def compile_solvers() -> None:
    """Fail at the first kernel that cannot be kept: an image without it would compile at every start."""
    from quakeslope._compiling import compile_for, small_problems
    from quakeslope_solvers.jit.cache import cache_folder, check_all_kept

    for title, problem in small_problems().items():
        compile_for(problem)
        check_all_kept()
        terminal.tell(f"The {title} is ready.")
    terminal.answer(
        f"Every solver is compiled, in {cache_folder()}.\n"
        f"For other users to share them, set their NUMBA_CACHE_DIR to {cache_folder().parent}. They only read it."
    )
