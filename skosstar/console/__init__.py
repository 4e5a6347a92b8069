"""The admin API's routes that call the code of the commands, and the options that switch the page on."""
