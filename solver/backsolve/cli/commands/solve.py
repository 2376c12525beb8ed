from backsolve.calls.reuse import with_kept_models
from backsolve.calls.sheet import open_sheet
from backsolve.cli import options
from backsolve.cli.results import print_result
from backsolve.files.python_functions import read_functions


def command(
    sheet: options.SheetName,
    inputs: options.Inputs = None,
    free: options.Free = None,
    guess: options.Guesses = None,
    show: options.Show = None,
    units: options.Units = None,
    format: options.ResultFormat = options.Format.table,
    strict: options.Strict = False,
    functions: options.Functions = None,
    unit_system: options.UnitSystem = "",
) -> None:
    """Solve a sheet, and print its variables."""
    opened, case = (
        open_sheet(sheet, read_functions(functions), unit_system),
        options.case(inputs, free, guess),
    )
    with with_kept_models(opened, repr([list(part or ()) for part in (*case.values(), units)])) as record:
        result = record.request(**case, show=show, units=units).result()
    print_result(result, format, strict)
