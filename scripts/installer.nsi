; The Windows installer. build_installer.py runs this, and defines VERSION, PROGRAM, REMOVALS, ICON and
; INSTALLER. It writes only in the user's own folders and registry, so needs no administrator.

Unicode true
; Debian's NSIS can make a 64-bit installer, which runs in a Wine that has no 32-bit half.
!if /FileExists "${NSISDIR}/Stubs/zlib-amd64-unicode"
    Target amd64-unicode
!endif
SetCompressor zlib ; Not solid, which would need the disk space twice.
RequestExecutionLevel user
ManifestDPIAware true

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\bindbend"
!define SUFFIX "Software\Classes\.bindbend"
!define KIND "Software\Classes\bindbend.project"
!define WINDOW "$INSTDIR\python\pythonw.exe"
!define PATIENCE_MS 600000

Name "bindbend"
OutFile "${INSTALLER}"
InstallDir "$LOCALAPPDATA\Programs\bindbend"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation
BrandingText "bindbend ${VERSION}"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_DIRECTORYPAGE_TEXT_TOP "bindbend traces DNA in AFM scans, and compares it with the bind-and-bend \
    model. It is free software, under the GNU General Public License.$\n$\nIt is installed for you alone, and \
    changes no other Python on this computer."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "bindbend is installed"
!define MUI_FINISHPAGE_TEXT "You will find it in the Start menu. Press $\"Try the demo$\" for a first result, \
    and F1 for the manual."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Start bindbend"
!define MUI_FINISHPAGE_RUN_FUNCTION Start
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Your projects, scans and preferences are kept."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows lets nobody write to a program that is running.
!macro WaitUntilClosed PROGRAM_FILE
    ${DoWhile} ${FileExists} "${PROGRAM_FILE}"
        ClearErrors
        FileOpen $0 "${PROGRAM_FILE}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "bindbend is running. Close it, then press Retry." /SD IDCANCEL IDCANCEL`
            Abort "bindbend is running, so nothing was changed."
        ${EndIf}
    ${Loop}
!macroend

!macro WaitForBindbend FOLDER
    !insertmacro WaitUntilClosed "${FOLDER}\python\pythonw.exe"
    !insertmacro WaitUntilClosed "${FOLDER}\python\python.exe"
!macroend

Function .onInit
    ${IfNot} ${AtLeastWin10}
        MessageBox MB_ICONSTOP "bindbend needs Windows 10 or later." /SD IDOK
        Abort
    ${EndIf}
FunctionEnd

Function Start
    SetOutPath "$DOCUMENTS"
    Exec '"${WINDOW}" -m main'
FunctionEnd

Function CheckFolder
    ClearErrors
    CreateDirectory "$INSTDIR"
    GetTempFileName $0 "$INSTDIR"
    ${If} ${Errors}
        MessageBox MB_ICONSTOP "You cannot write in $INSTDIR. Install again, and keep the folder that is offered." /SD IDOK
        Abort "Nothing was changed."
    ${EndIf}
    Delete $0
FunctionEnd

; Left in place, an earlier release's libraries would mix with these.
Function RemoveEarlierRelease
    ReadRegStr $1 HKCU "${ENTRY}" InstallLocation
    ${If} $1 != ""
    ${AndIf} ${FileExists} "$1\uninstall.exe"
        !insertmacro WaitForBindbend $1
        DetailPrint "Removing the earlier installation..."
        ExecWait '"$1\uninstall.exe" /S _?=$1'
        Delete "$1\uninstall.exe"
        RMDir $1
    ${EndIf}
FunctionEnd

Function Register
    SetOutPath "$DOCUMENTS" ; Where the shortcuts start.
    CreateShortcut "$SMPROGRAMS\bindbend.lnk" "${WINDOW}" "-m main" "$INSTDIR\bindbend.ico" 0 \
        SW_SHOWNORMAL "" "Trace DNA in AFM scans"
    CreateShortcut "$SMPROGRAMS\bindbend command prompt.lnk" "$SYSDIR\cmd.exe" '/k call "$INSTDIR\prompt.cmd"'

    WriteRegStr HKCU "${SUFFIX}" "" "bindbend.project"
    WriteRegStr HKCU "${KIND}" "" "bindbend project"
    WriteRegStr HKCU "${KIND}\DefaultIcon" "" "$INSTDIR\bindbend.ico"
    WriteRegStr HKCU "${KIND}\shell\open" FriendlyAppName "bindbend"
    WriteRegStr HKCU "${KIND}\shell\open\command" "" '"${WINDOW}" -m main "%1"'
    ${RefreshShellIcons}
FunctionEnd

; A failure here only makes the first run slower.
Function Compile
    DetailPrint "Preparing bindbend for this computer. This takes a minute or two..."
    SetDetailsPrint listonly
    nsExec::ExecToLog /TIMEOUT=${PATIENCE_MS} '"$INSTDIR\python\python.exe" -m main prepare'
    Pop $0
    ${If} $0 != 0
        DetailPrint "It could not be prepared ($0). That will be done when it is first used."
    ${EndIf}
    nsExec::Exec /TIMEOUT=${PATIENCE_MS} '"$INSTDIR\python\python.exe" -c "import gui.shell.workbench"'
    Pop $0
    SetDetailsPrint both
FunctionEnd

Section
    Call CheckFolder
    Call RemoveEarlierRelease
    SetOutPath "$INSTDIR"
    ; These come first, so that an interrupted installation can be removed too.
    WriteUninstaller "$INSTDIR\uninstall.exe"
    WriteRegStr HKCU "${ENTRY}" DisplayName "bindbend"
    WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${ENTRY}" DisplayIcon "$INSTDIR\bindbend.ico"
    WriteRegStr HKCU "${ENTRY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${ENTRY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${ENTRY}" NoModify 1
    WriteRegDWORD HKCU "${ENTRY}" NoRepair 1
    SectionGetSize 0 $0
    WriteRegDWORD HKCU "${ENTRY}" EstimatedSize $0

    DetailPrint "Copying files..."
    SetDetailsPrint none
    File /r "${PROGRAM}\*"
    SetDetailsPrint both
    Call Register
    Call Compile
SectionEnd

Section Uninstall
    !insertmacro WaitForBindbend $INSTDIR
    Delete "$SMPROGRAMS\bindbend.lnk"
    Delete "$SMPROGRAMS\bindbend command prompt.lnk"
    ReadRegStr $0 HKCU "${SUFFIX}" ""
    ${If} $0 == "bindbend.project"
        DeleteRegKey HKCU "${SUFFIX}"
    ${EndIf}
    DeleteRegKey HKCU "${KIND}"
    ${RefreshShellIcons}

    DetailPrint "Removing files..."
    SetDetailsPrint none
    !include "${REMOVALS}"
    ; Caches. Beside the first are the user's untitled projects and preferences, which stay.
    RMDir /r "$LOCALAPPDATA\bindbend\compiled"
    RMDir "$LOCALAPPDATA\bindbend"
    RMDir /r "$LOCALAPPDATA\matplotlib\bindbend"
    RMDir /r "$PROFILE\.matplotlib\bindbend"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    DeleteRegKey HKCU "${ENTRY}"
    SetDetailsPrint both
SectionEnd
