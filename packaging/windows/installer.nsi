; The installer, for one user and with no administrator's rights. bundling/installer.py defines the names in capitals.
;
; It leaves a list of its files in the program's folder. An update and the uninstaller remove what that list names, and
; a folder only when it is empty. Nothing here may remove a folder with its contents: a user's tests could be in it.

Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID zlib ; lzma packs tighter, but takes several times as long
AllowSkipFiles off

!include LogicLib.nsh
!include MUI2.nsh
!include FileFunc.nsh
!include TextFunc.nsh
!include WinVer.nsh

!define APPS_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\labreduce"
!define PAGE_LINK "$SMPROGRAMS\labreduce.lnk"
!define PROMPT_LINK "$SMPROGRAMS\labreduce command prompt.lnk"
; Exit codes, for a silent run. NSIS's own are 1 and 2.
!define IN_USE 3
!define UNSUITABLE 4

Name "labreduce ${VERSION}"
BrandingText "labreduce ${VERSION}"
OutFile "${TARGET}"
InstallDir "$LOCALAPPDATA\Programs\labreduce"
InstallDirRegKey HKCU "${APPS_KEY}" InstallLocation

!define MUI_ICON "${BUNDLE}/labreduce.ico"
!define MUI_UNICON "${BUNDLE}/labreduce.ico"
!define MUI_DIRECTORYPAGE_TEXT_TOP "labreduce will be installed in this folder, for you alone. \
    It replaces any earlier version.$\n$\nYour tests are kept apart from it, in Documents\labreduce, and are not changed."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TEXT "labreduce is now in the Start menu. It opens as a page in your browser, and needs no network."
!define MUI_FINISHPAGE_RUN "$INSTDIR\labreduce-page.exe"
!define MUI_FINISHPAGE_RUN_TEXT "Start labreduce now"
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "labreduce will be removed from this folder. Your tests and reports will stay where they are."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

Var Folder ; the installed copy that the functions below work on

!macro Refuse message
    MessageBox MB_OK|MB_ICONSTOP "${message}" /SD IDOK
    SetErrorLevel ${UNSUITABLE}
    Quit
!macroend

!macro RetryOrStop message label
    MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${message}" /SD IDCANCEL IDRETRY ${label}
    SetErrorLevel ${IN_USE}
    Quit
!macroend

; Windows lets nobody write to a program that is running.
!macro WaitFor program label
    ${If} ${FileExists} "$Folder\labreduce-python\${program}"
        ClearErrors
        FileOpen $0 "$Folder\labreduce-python\${program}" a
        ${If} ${Errors}
            !insertmacro RetryOrStop "labreduce is running. Press Quit on its page, let any labreduce command finish, \
                and then press Retry.$\n$\nIf you have closed the page, start labreduce to see it again." ${label}
        ${EndIf}
        FileClose $0
    ${EndIf}
!macroend

; NSIS wants a copy of each function for the uninstaller, named with "un.".
!macro SharedFunctions un
    Function ${un}WaitUntilStopped
        look:
        !insertmacro WaitFor python.exe look
        !insertmacro WaitFor pythonw.exe look
    FunctionEnd

    Function ${un}RemoveListed
        ${IfNot} ${FileExists} "$Folder\${FILE_LIST}"
            Return
        ${EndIf}
        DetailPrint "Removing the program from $Folder"
        SetDetailsPrint none
        FileOpen $0 "$Folder\${FILE_LIST}" r
        ${Do}
            ClearErrors
            FileReadUTF16LE $0 $1
            ${IfThen} ${Errors} ${|} ${ExitDo} ${|}
            ${TrimNewLines} $1 $1
            StrCpy $2 $1 9
            ${IfThen} $2 != "labreduce" ${|} ${Continue} ${|} ; a damaged line
            StrCpy $2 $1 "" -1
            ${If} $2 == "\"
                RMDir "$Folder\$1"
            ${Else}
                delete:
                Delete "$Folder\$1"
                ${If} ${FileExists} "$Folder\$1"
                    !insertmacro RetryOrStop "Another program is using $Folder\$1. Close it, and press Retry." delete
                ${EndIf}
            ${EndIf}
        ${Loop}
        FileClose $0
        Delete "$Folder\${UNINSTALLER}"
        Delete "$Folder\${FILE_LIST}"
        ${GetFileName} $Folder $1
        ${IfThen} $1 == "labreduce" ${|} RMDir $Folder ${|} ; a folder such as Documents stays, even when empty
        SetDetailsPrint both
    FunctionEnd
!macroend
!insertmacro SharedFunctions ""
!insertmacro SharedFunctions "un."

Function .onInit
    ${IfNot} ${AtLeastWin10}
        !insertmacro Refuse "labreduce needs Windows 10 or later."
    ${EndIf}
FunctionEnd

Function RequireSuitableFolder
    StrLen $0 $INSTDIR
    ${If} $0 > ${LONGEST_FOLDER}
        !insertmacro Refuse "The folder's path is too long for Windows. Run the installer again, and choose a path of \
            at most ${LONGEST_FOLDER} characters."
    ${EndIf}
    ClearErrors
    CreateDirectory $INSTDIR
    GetTempFileName $0 $INSTDIR
    ${If} ${Errors}
        !insertmacro Refuse "You may not write to $INSTDIR. Run the installer again, and choose a folder of your own."
    ${EndIf}
    Delete $0
FunctionEnd

Section
    ; A user has one installed copy, so an earlier one goes even if it is in another folder.
    ReadRegStr $R0 HKCU "${APPS_KEY}" InstallLocation
    ${IfThen} $R0 == "" ${|} StrCpy $R0 $INSTDIR ${|}
    Call RequireSuitableFolder
    StrCpy $Folder $INSTDIR
    Call WaitUntilStopped
    StrCpy $Folder $R0
    Call WaitUntilStopped
    Call RemoveListed
    StrCpy $Folder $INSTDIR
    Call RemoveListed

    ; The list and the uninstaller come first, so that an installation that is cut short can be removed or done again.
    SetOutPath $INSTDIR
    File "${LISTING}"
    WriteUninstaller "$INSTDIR\${UNINSTALLER}"
    WriteRegStr HKCU "${APPS_KEY}" DisplayName "labreduce"
    WriteRegStr HKCU "${APPS_KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${APPS_KEY}" DisplayIcon "$INSTDIR\labreduce.ico"
    WriteRegStr HKCU "${APPS_KEY}" InstallLocation $INSTDIR
    WriteRegStr HKCU "${APPS_KEY}" UninstallString '"$INSTDIR\${UNINSTALLER}"'
    WriteRegStr HKCU "${APPS_KEY}" QuietUninstallString '"$INSTDIR\${UNINSTALLER}" /S'
    WriteRegDWORD HKCU "${APPS_KEY}" EstimatedSize ${SIZE_KB}
    WriteRegDWORD HKCU "${APPS_KEY}" NoModify 1
    WriteRegDWORD HKCU "${APPS_KEY}" NoRepair 1

    DetailPrint "Copying the program to $INSTDIR"
    SetDetailsPrint none
    File /r "${BUNDLE}/*"
    SetDetailsPrint both

    ; A shortcut starts in $OUTDIR. The prompt has the command on its own PATH, so the user's PATH is left alone.
    StrCpy $OUTDIR $DOCUMENTS
    CreateDirectory $SMPROGRAMS
    CreateShortcut "${PAGE_LINK}" "$INSTDIR\labreduce-page.exe" "" "$INSTDIR\labreduce.ico"
    CreateShortcut "${PROMPT_LINK}" "$SYSDIR\cmd.exe" '/k set "PATH=$INSTDIR;%PATH%"'
SectionEnd

Section Uninstall
    StrCpy $Folder $INSTDIR
    Call un.WaitUntilStopped
    Call un.RemoveListed
    Delete "${PAGE_LINK}"
    Delete "${PROMPT_LINK}"
    DeleteRegKey HKCU "${APPS_KEY}"
SectionEnd
