@echo off
rem Opens .ncviewer files with this bundle, where it now lies, for the current user.
set "CLASSES=HKCU\Software\Classes"
reg add "%CLASSES%\.ncviewer" /ve /d ncviewer.project /f
reg add "%CLASSES%\ncviewer.project" /ve /d "ncviewer project" /f
reg add "%CLASSES%\ncviewer.project\DefaultIcon" /ve /d "%~dp0ncviewer-window.exe,0" /f
reg add "%CLASSES%\ncviewer.project\shell\open\command" /ve /d "\"%~dp0ncviewer-window.exe\" \"%%1\"" /f
